# For the type checker: rosidl generates this package from msg/*.msg at build time.
from typing import Any

def __getattr__(name: str) -> Any: ...
