from pitfall_filter import pitfalls_allowed  # noqa: F401
