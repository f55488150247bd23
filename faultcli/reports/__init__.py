"""Results as people and programs read them: tables, JSON, CSV, JUnit, pictures and HTML."""
