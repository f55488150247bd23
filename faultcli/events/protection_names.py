"""What a digital channel shows, by the names that makers and utilities usually give it.

A wrong time is worse than none, so a name that could mean something else has no role. The line file can name it.
"""

import re
from functools import lru_cache
from typing import Literal

Role = Literal["pickup", "trip", "closed", "open"]  # the last two are what a breaker's contact means when it is set

# Breaker failure, reclosing, supervision, signalling, the recorder itself and other plant.
_OTHER_JOB = (
    r"\b(C?BFP?|50BF|62BF|FAIL\w*|AR|79|RECLOS\w*|BLOCK\w*|BLK|INHIBIT\w*|LED|TCS|TCM|COIL|CIRCUIT(?! BREAKER)|CCT"
    r"|SUP\w*|HEALTHY|ALARM|READY|RDY|ENABLED?|TEST|RESET|NO|NOT|PERM\w*|SEND|SENT|TX|RX|RECEIVED?|RCV|CARRIER|OSC|DREC"
    r"|DR|MCC?B|VT|FUSE|SPRING|BUCHHOLZ|PRD|OVERLOAD|R?BLOCK\w*|RBRF\d*|RREC\d*|RDRE\d*)\b|УРОВ|失灵|闭锁|重合|告警|录波"
    r"|ШСВ|母联|主变|号变|电抗器"
)
_BREAKER = r"(CB|BKR|BRK|BREAKER|QA|Q0|52|DJ|DISJ\w*)\d*"
_POLE = r"([ABCRST]|L[123]|[13] ?PH?)"
_FUNCTION = r"(GEN|GENERAL|ANY|RELAY|PROT|PROTECTION|DIST|DISTANCE|DIFF?|OC|EF|Z\d|ZONE ?\d|21\w?|87L?|5[01]\w?|67\w?)"
_PATTERNS: dict[Role, str] = {
    "closed": rf"^52 ?A[ABC]?\d?$|^52[ABC]CL\d?$|\b52A\b|\b{_BREAKER}\b.*\b(CLOSED|FECHADO|CERRADO)\b"
    r"|合位|\b(РПВ|RPV)\d?\b",
    "open": rf"^52 ?B[ABC]?\d?$|\b52B\b|\b{_BREAKER}\b.*\b(OPEN|OPENED|ABERTO|ABIERTO)\b(?! (CMD|COMMAND|ORD))"
    r"|分位|跳位|\b(РПО|RPO)\d?\b",
    "trip": r"\b(TRIP([ABC]|L[123]|\d*)|TRP|DISPARO|AUSKOMMANDO)\b|^(TP[ABC]\d?|3PT|SPT|TRP(3P|[ABC])87|TRL[123])$"
    r"|PTRC\d* (TR|OP)\b|跳闸|跳[ABC]|^(\d+ )?(ОТКЛ|ОТКЛЮЧЕНИЕ)( ЭМО ?\d?| ВЫКЛ\w*)?$",
    "pickup": rf"\b(PICK ?UP|PICKED UP|PKP|ANREGUNG|GENERALANREGUNG)\b|^({_FUNCTION} (\d )?)*(START|PARTIDA|ARRANQUE)"
    rf"( {_POLE}| N)?$|^(Z\d[PG]|M\dP|(50|67)[PGQN]\d|51([PGQNABC]\d?|S\d)|87(L[ABCGQ]?|OP)|TD21[PG]|TD32F)$"
    r"|P(TRC|DIS|DIF|TOC)\d* STR\b|保护启动|^(\d+ )?ПУСК (ЗАЩИТЫ?|ДЗ|МТЗ|ТЗНП|ТНЗНП)\b",
}


@lru_cache(maxsize=4096)
def role_of(name: str) -> Role | None:
    words = " ".join(re.findall(r"[^\W_]+", name[:200].upper()))
    found = next((role for role, pattern in _PATTERNS.items() if re.search(pattern, words)), None)
    return None if found is None or re.search(_OTHER_JOB, words) else found
