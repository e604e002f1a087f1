"""The simulations behind docs/validation.md. Run `python3 build_scripts/dev.py validate`.

To add a study, list it in `STUDIES` of any module here, and run it by its name.
"""
