"""SWARMLANG_MODELS=100 makes the property tests a hundred times as long."""

import os

SCALE = int(os.environ.get("SWARMLANG_MODELS", "1"))
