"""The problems that come with evoclsc."""
