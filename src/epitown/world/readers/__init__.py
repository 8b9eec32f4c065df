"""Censuses, school lists and users' own tables of people, read and checked."""
