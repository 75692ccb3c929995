"""One small adapter for each frame library. None imports a library that the user has not."""

from fdr_frames._engines.lookup import engine_for as engine_for
from fdr_frames._engines.lookup import is_instance as is_instance
from fdr_frames._engines.lookup import key_of as key_of
