"""The pass/fail picture: one page that tells a customer the whole result."""

from ui.picture.export import render_picture, save_picture

__all__ = ["render_picture", "save_picture"]
