from typing import Any

class JoinTable:
    def __init__(self, joins: Any) -> None: ...
