name: Prebuilds

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64, runner: ubuntu-24.04, file: linux-x64/larix.glibc.node }
          - { target: linux-arm64, runner: ubuntu-24.04-arm, file: linux-arm64/larix.glibc.node }
          - { target: darwin-x64, runner: macos-15-intel, file: darwin-x64/larix.node }
          - { target: darwin-arm64, runner: macos-15, file: darwin-arm64/larix.node }
          - { target: win32-x64, runner: windows-2022, file: win32-x64/larix.node }
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20, cache: npm }
      - run: npm ci
      - run: npm run prebuild -- ${{ matrix.target }}
      - run: npm test
        env:
          LARIX_ADDON: ${{ github.workspace }}/prebuilds/${{ matrix.file }}
      # The pattern keeps the platform's folder in the artifact.
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.target }}
          path: prebuilds/*${{ matrix.file }}
          if-no-files-found: error

  build-musl:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64-musl, runner: ubuntu-24.04, file: linux-x64/larix.musl.node }
          - {
              target: linux-arm64-musl,
              runner: ubuntu-24.04-arm,
              file: linux-arm64/larix.musl.node,
            }
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - name: Build on Debian
        run: >
          docker run --rm --volume "$PWD:/larix" --workdir /larix node:20-bookworm sh -c
          'apt-get update && apt-get install --yes musl-dev &&
          npm ci && npm run prebuild -- ${{ matrix.target }}'
      - name: Test on Alpine
        run: >
          docker run --rm --volume "$PWD:/larix" --workdir /larix node:20-alpine sh -c
          'apk add bash git openssl && npm ci && npm test'
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.target }}
          path: prebuilds/*${{ matrix.file }}
          if-no-files-found: error

  pack:
    needs: [build, build-musl]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20, cache: npm }
      - run: npm ci
      - name: Check the committed binaries, then drop them
        run: npm run check:prebuilds && rm -r prebuilds
      - uses: actions/download-artifact@v4
        with: { pattern: prebuild-*, path: prebuilds, merge-multiple: true }
      - run: >
          npm run check:prebuilds --
          linux-x64 linux-arm64 linux-x64-musl linux-arm64-musl darwin-x64 darwin-arm64 win32-x64
      - run: npx tap test/system/install*.system.js
      - run: npm run test:node-versions
      - run: npm run check:release
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with: { name: package, path: larix-*.tgz, if-no-files-found: error }
