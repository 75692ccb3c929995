"""Finding a procedure's rejections in a few passes over a table that is never held."""
