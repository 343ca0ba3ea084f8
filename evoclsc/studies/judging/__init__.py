"""From a study's runs to its statistics and report."""
