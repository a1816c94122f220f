"""The plant as an environment: single, vector and multi-agent."""
