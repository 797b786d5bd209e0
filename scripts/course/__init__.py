"""The course kit: student notebooks and slide decks, derived from the chapters."""
