"""From simulated strengths to safety: fits, resistance, reliability, and other libraries."""
