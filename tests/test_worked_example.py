import re
import shutil
from pathlib import Path

PAGE = (Path(__file__).parent.parent / "docs" / "example.md").read_text("utf-8")


def test_worked_example_shows_what_its_line_file_gives(run, examples, tmp_path, monkeypatch):
    shutil.copytree(examples / "overhead", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("line.toml").write_text(re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1])
    Path("towers.csv").write_text("".join(f"T{k + 1},{k * 0.4:.1f}\n" for k in range(301)))
    for records in (["local.cfg", "remote.cfg"], ["local.cfg"]):
        printed = run("locate", *records, "--line", "line.toml").stdout
        answer = re.findall(r"^(?:From|95 %|Nearest|Patrol).*\S", printed, re.MULTILINE)
        assert len(answer) == 5
        assert [line for line in answer if line not in PAGE] == []
