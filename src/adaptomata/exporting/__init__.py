"""A simulation as one web page, which runs on its reader's GPU."""

from .page import export

__all__ = ["export"]
