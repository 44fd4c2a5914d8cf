"""A finished fit: what it holds, which estimate leads, what may still change, and its storage."""

from .contents import Result as Result
