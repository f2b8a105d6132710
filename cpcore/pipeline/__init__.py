"""The config, the sample sheet, the steps, and where their files go."""
