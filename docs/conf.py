"""Sphinx's settings for `make docs`. The pages are GitHub's Markdown, and _site/ adds the rest."""

import logging
import sys
from pathlib import Path

from flexenv import __version__

sys.path.insert(0, str(Path(__file__).parent / "_site"))
logging.getLogger("numexpr").setLevel(logging.WARNING)  # Furo's styles turn on all INFO messages

project = "flexenv"
author = "The flexenv authors"
project_copyright = author
version = release = __version__

extensions = ["myst_parser", "docstrings", "equations", "navigation", "repository_files"]
exclude_patterns = ["_site"]

myst_heading_anchors = 6
myst_enable_extensions = ["alert", "fieldlist", "strikethrough"]
myst_fence_as_directive = ["math"]
# Only these pages have maths between dollar signs. On the others, a dollar sign is a price.
dollar_maths_pages = ["formulation"]

smartquotes = False  # it would turn --flag into a dash, and "compact" into curly quotes
highlight_language = "text"
maximum_signature_line_length = 88

html_theme = "furo"
html_title = f"flexenv {release}"
html_math_renderer = "mathml"
html_static_path = ["_site/manual.css"]
html_css_files = ["manual.css"]
html_copy_source = False
html_use_index = False
html_domain_indices = False
