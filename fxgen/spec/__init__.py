"""The TOML schema and its errors."""
