# Runs every simulation study. The run's summary shows how the figures differ from those in
# docs/validation.md, and the new page is kept as an artifact, to be read and then committed.
name: Validation

on:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:
    inputs:
      scale:
        description: Multiplies the number of samples in every case
        default: "1"

permissions:
  contents: read

jobs:
  validate:
    runs-on: ubuntu-latest
    timeout-minutes: 350
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python3 build_scripts/dev.py validate --scale "$SCALE"
        env:
          SCALE: ${{ inputs.scale || '1' }}
      - name: Show what changed
        if: always()
        run: |
          if git diff --quiet docs/validation.md; then
            echo "No figure changed." >> "$GITHUB_STEP_SUMMARY"
          else
            echo "::warning file=docs/validation.md::The simulated figures differ from the page."
            { echo '~~~diff'; git diff docs/validation.md; echo '~~~'; } >> "$GITHUB_STEP_SUMMARY"
          fi
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: validation
          path: docs/validation.md
