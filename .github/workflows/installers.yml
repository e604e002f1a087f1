# Builds each installer, installs it and runs its self-test. A tag such as v1.0.0 also drafts a
# release. docs/packaging.md lists the secrets for signing; without them nothing is signed.
name: Installers

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      # The build fails if a binary needs a later C library than Ubuntu 22.04 has.
      image: python:3.11-bookworm
      # The check makes a Debian root, and mounts /proc in it.
      options: --privileged
    steps:
      - uses: actions/checkout@v5
      - run: python3 build_scripts/dev.py package build check
      - uses: actions/upload-artifact@v6
        with:
          name: installers-linux
          path: dist/
          if-no-files-found: error
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: screenshots-linux
          path: build/screenshots/

  macos-rehearsal:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    container: python:3.11-bookworm
    steps:
      - uses: actions/checkout@v5
      - run: python3 build_scripts/dev.py package rehearse

  windows-and-macos:
    strategy:
      fail-fast: false
      matrix:
        runner: [windows-latest, macos-15, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    env:
      PYTHONUTF8: "1"
      AZURE_SIGNING_ENDPOINT: ${{ secrets.AZURE_SIGNING_ENDPOINT }}
      AZURE_SIGNING_PROFILE: ${{ secrets.AZURE_SIGNING_PROFILE }}
      SIGN_MACOS: ${{ secrets.MACOS_CERTIFICATE != '' }}
      NOTARISE: ${{ secrets.MACOS_CERTIFICATE != '' && secrets.APPLE_ID != '' }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"

      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress

      - name: Sign in to the cloud signer
        if: runner.os == 'Windows' && env.AZURE_SIGNING_PROFILE != ''
        env:
          CLIENT: ${{ secrets.AZURE_CLIENT_ID }}
          PASSWORD: ${{ secrets.AZURE_CLIENT_SECRET }}
          TENANT: ${{ secrets.AZURE_TENANT_ID }}
        run: |
          choco install jsign --yes --no-progress
          az login --service-principal --allow-no-subscriptions --output none \
            --username "$CLIENT" --password="$PASSWORD" --tenant "$TENANT"

      - name: Load the Apple certificate
        if: runner.os == 'macOS' && env.SIGN_MACOS == 'true'
        env:
          CERTIFICATE: ${{ secrets.MACOS_CERTIFICATE }}
          PASSWORD: ${{ secrets.MACOS_CERTIFICATE_PASSWORD }}
        run: |
          chain="$RUNNER_TEMP/signing.keychain-db" file="$RUNNER_TEMP/certificate.p12"
          key=$(uuidgen)
          base64 --decode <<< "$CERTIFICATE" > "$file"
          security create-keychain -p "$key" "$chain"
          security set-keychain-settings -t 7200 "$chain"
          security unlock-keychain -p "$key" "$chain"
          security import "$file" -k "$chain" -P "$PASSWORD" -T /usr/bin/codesign
          rm "$file"
          security set-key-partition-list -S apple-tool:,apple: -k "$key" "$chain" > /dev/null
          security list-keychains -d user -s "$chain" login.keychain
          echo "MACOS_SIGNING_IDENTITY=Developer ID Application" >> "$GITHUB_ENV"

      - name: Load the account for notarising
        if: runner.os == 'macOS' && env.NOTARISE == 'true'
        env:
          ACCOUNT: ${{ secrets.APPLE_ID }}
          PASSWORD: ${{ secrets.APPLE_APP_PASSWORD }}
          TEAM: ${{ secrets.APPLE_TEAM_ID }}
        run: |
          xcrun notarytool store-credentials notary \
            --apple-id "$ACCOUNT" --password "$PASSWORD" --team-id "$TEAM"
          echo "MACOS_NOTARY_PROFILE=notary" >> "$GITHUB_ENV"

      - run: python build_scripts/dev.py package build check
      - uses: actions/upload-artifact@v6
        with:
          name: installers-${{ matrix.runner }}
          path: dist/
          if-no-files-found: error
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: screenshots-${{ matrix.runner }}
          path: build/screenshots/

  release:
    # Whichever systems passed are released, and running a failed one again adds its installer.
    if: ${{ !cancelled() && github.ref_type == 'tag' }}
    needs: [linux, windows-and-macos]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: installers-*
          merge-multiple: true
      - name: Attach the installers and their checksums to a draft release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
          TAG: ${{ github.ref_name }}
        run: |
          # This fails if the tag is not the version in kdeapp/version.py.
          sha256sum "DensityStudio-${TAG#v}"-* > SHA256SUMS.txt
          gh release view "$TAG" > /dev/null 2>&1 ||
            gh release create "$TAG" --draft --verify-tag --generate-notes \
              --title "Density Studio ${TAG#v}"
          gh release upload "$TAG" --clobber DensityStudio-* SHA256SUMS.txt
