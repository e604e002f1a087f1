"""The shape of a Gaussian estimate: its modes, level sets, ridges and Morse-Smale complex."""
