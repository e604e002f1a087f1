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
      # A bundle needs a C library as new as the one that it was built on.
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

  windows-and-macos:
    strategy:
      fail-fast: false
      matrix:
        runner: [windows-latest, macos-15, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    env:
      PYTHONUTF8: "1"
      SIGN_WINDOWS: ${{ secrets.WINDOWS_CERTIFICATE != '' }}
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

      - name: Load the Windows certificate
        if: runner.os == 'Windows' && env.SIGN_WINDOWS == 'true'
        shell: pwsh
        env:
          CERTIFICATE: ${{ secrets.WINDOWS_CERTIFICATE }}
          PASSWORD: ${{ secrets.WINDOWS_CERTIFICATE_PASSWORD }}
        run: |
          $file = Join-Path $env:RUNNER_TEMP certificate.pfx
          [IO.File]::WriteAllBytes($file, [Convert]::FromBase64String($env:CERTIFICATE))
          $password = ConvertTo-SecureString $env:PASSWORD -AsPlainText -Force
          $loaded = Import-PfxCertificate $file Cert:\CurrentUser\My -Password $password
          Remove-Item $file
          $own = $loaded | Where-Object HasPrivateKey | Select-Object -First 1
          "WINDOWS_CERTIFICATE_THUMBPRINT=$($own.Thumbprint)" >> $env:GITHUB_ENV
          $tools = Get-Item "${env:ProgramFiles(x86)}\Windows Kits\10\bin\*\x64\signtool.exe"
          $tools[-1].DirectoryName >> $env:GITHUB_PATH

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
    if: github.ref_type == 'tag'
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
