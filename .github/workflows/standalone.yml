name: Standalone programs

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Ubuntu on offer, since the program needs at least the C library that it was built on.
          - os: ubuntu-22.04
            check: .venv/bin/python packaging/check_program.py dist/ecgreview/ecgreview
            file: dist/*.tar.gz
          - os: windows-latest
            check: .venv/Scripts/python packaging/check_installer.py dist/*.exe dist/ecgreview
            file: dist/*.exe
          - os: macos-latest
            check: .venv/bin/python packaging/check_program.py dist/ecgreview.app/Contents/MacOS/ecgreview
            file: dist/*.dmg
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Windows'
        run: choco install nsis --no-progress --yes
      - run: python run.py standalone
      - run: ${{ matrix.check }}
        shell: bash
      - uses: actions/upload-artifact@v4
        with:
          name: ecgreview-${{ runner.os }}
          path: ${{ matrix.file }}
          if-no-files-found: error
