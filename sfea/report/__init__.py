"""What leaves sfea for people and other programs: the report and the exports."""
