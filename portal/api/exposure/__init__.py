"""What each party would owe if it stopped paying today, against its deposit."""
