"""MkDocs hooks, which let the same Markdown serve the repository and the site."""

import re
from pathlib import Path

from mkdocs.structure.files import File

FROM_THE_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files, config):
    root = Path(config.config_file_path).parent
    for source, page in FROM_THE_ROOT.items():
        text = (root / source).read_text(encoding="utf-8").replace("](docs/", "](")
        for old, new in FROM_THE_ROOT.items():
            text = text.replace(f"]({old}", f"]({new}")
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown, **_):
    """GitHub needs a bar escaped in a table's code, where MkDocs would print the backslash."""
    return re.sub(r"`[^`\n]+`", lambda code: code[0].replace(r"\|", "|"), markdown)
