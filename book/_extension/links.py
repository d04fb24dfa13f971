"""Source and Binder buttons, which appear only when the repository's address is known."""

import os
import re
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError


def add_buttons(app: Sphinx, config: Config) -> None:
    # GitHub Actions comes first, so that a fork links to itself whatever the setting says.
    repository = os.environ.get("GITHUB_REPOSITORY") or config.github_repository
    options = config.html_theme_options
    options.update(
        repository_url="", launch_buttons={}
    )  # Jupyter Book's defaults point at itself
    if not repository:
        return
    if not re.fullmatch(r"[\w.-]+/[\w.-]+", repository):
        raise ConfigError(
            f"github_repository must look like owner/name, not {repository!r}"
        )
    options.update(
        repository_url=f"https://github.com/{repository}",
        repository_branch=os.environ.get("GITHUB_REF_NAME") or "main",
        use_repository_button=True,
        use_source_button=True,
        launch_buttons={
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    )


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("github_repository", "", "html")
    app.connect("config-inited", add_buttons)
    return {"parallel_read_safe": True}
