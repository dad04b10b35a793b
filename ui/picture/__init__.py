"""The pass/fail picture: one page that tells a customer the whole result."""

from ui.picture.export import copy_picture, render_picture, save_picture

__all__ = ["copy_picture", "render_picture", "save_picture"]
