# A workflow for GitHub Actions. Copy digestry's action.yml to .github/actions/digestry/, and define:
#   the variables DIGESTRY_ARCHIVE (a URL), DIGESTRY_ARCHIVE_SHA256 and RELEASE_PUBLIC_KEY
#   the secret RELEASE_SIGNING_KEY
name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

env:
  IDENTITY: pkg:generic/${{ github.event.repository.name }}@${{ github.ref_name }}
  SOURCE: ${{ github.server_url }}/${{ github.repository }}

jobs:
  evidence:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - name: Build
        run: make dist # Put your own build here. It has to leave the release in dist/.
      - uses: ./.github/actions/digestry
        with:
          job: evidence
          archive: ${{ vars.DIGESTRY_ARCHIVE }}
          archive-sha256: ${{ vars.DIGESTRY_ARCHIVE_SHA256 }}
          identity: ${{ env.IDENTITY }}
          source-repository: ${{ env.SOURCE }}
          key: ${{ secrets.RELEASE_SIGNING_KEY }}
      # An artifact of loose files would lose their modes and links, and the hidden files.
      - run: tar -cf release.tar dist evidence
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: release.tar

  gate:
    needs: evidence
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      # Outside the checkout, so that the artifact cannot replace the action that checks it.
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: ${{ runner.temp }}/release
      - name: Unpack
        run: |
          tar -xf "$RUNNER_TEMP/release/release.tar" -C "$RUNNER_TEMP/release"
          rm -rf dist evidence
          mv "$RUNNER_TEMP/release/dist" "$RUNNER_TEMP/release/evidence" .
      - uses: ./.github/actions/digestry
        with:
          job: gate
          archive: ${{ vars.DIGESTRY_ARCHIVE }}
          archive-sha256: ${{ vars.DIGESTRY_ARCHIVE_SHA256 }}
          identity: ${{ env.IDENTITY }}
          source-repository: ${{ env.SOURCE }}
          source-ref: ${{ github.ref }}
          source-commit: ${{ github.sha }}
          key: ${{ vars.RELEASE_PUBLIC_KEY }}
      # Deploy dist/ here, in the job that has checked it.
