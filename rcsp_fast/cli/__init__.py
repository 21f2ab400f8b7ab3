"""The command `rcsp-fast`."""

from .main import main

__all__ = ["main"]
