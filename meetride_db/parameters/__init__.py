"""Every option, declared once with its unit, default, limits and help."""
