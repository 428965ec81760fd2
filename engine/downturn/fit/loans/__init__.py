"""What the regressions on loan rows, `tobit` and `lgd`, share: drivers, censoring and a period effect."""
