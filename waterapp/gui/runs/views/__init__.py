"""How each study is launched, and how its result is shown."""
