"""The release that is installed."""


def version() -> str:
    from importlib import metadata  # it is slow to load, and `--help` does not need it

    return metadata.version("swarmlang")
