"""The linear model of any network, with bounds and cover rows derived from its data."""
