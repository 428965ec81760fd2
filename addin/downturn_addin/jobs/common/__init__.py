"""What several jobs share: reading a history, and presenting a fit."""
