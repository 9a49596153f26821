name: digestry
description: Write signed evidence for a release, or check a release against it. The manual is docs/starting/ci.md.

inputs:
  job:
    description: '"evidence" writes the evidence, "gate" checks it, and "install" only puts digestry on the PATH.'
    required: true
  archive:
    description: The portable archive of digestry, as a path or an https:// URL.
    required: true
  archive-sha256:
    description: The SHA-256 of that archive. A URL needs it.
    required: false
  subject:
    description: The directory that is released.
    default: dist
  identity:
    description: The package URL of the release, such as pkg:generic/app@2.0.
    required: false
  key:
    description: For "evidence" the text of the private key, and for "gate" that of the public key.
    required: false
  source-repository:
    description: The URL of the repository. With it, "evidence" writes provenance, and "gate" demands this source.
    required: false
  source-ref:
    description: The full ref that "gate" demands of the provenance, in which * matches any text.
    required: false
  source-commit:
    description: The commit that "gate" demands of the provenance.
    required: false
  evidence:
    description: The directory of the evidence, which must lie outside the subject.
    default: evidence

# Inputs reach the scripts as variables, so that none is ever read as a command.
runs:
  using: composite
  steps:
    - name: Install digestry
      shell: bash
      env:
        ARCHIVE: ${{ inputs.archive }}
        ARCHIVE_SHA256: ${{ inputs.archive-sha256 }}
      run: |
        if [[ -z $ARCHIVE ]]; then
          echo "This action needs the input archive. A variable that is not defined is empty." >&2
          exit 2
        fi
        folder=$(mktemp -d "$RUNNER_TEMP/digestry.XXXXXX")
        if [[ $ARCHIVE == *://* ]]; then
          : "${ARCHIVE_SHA256:?an archive at a URL needs the input archive-sha256}"
          curl --fail --silent --show-error --location --proto =https --retry 3 --output "$folder/archive" --url "$ARCHIVE"
          ARCHIVE=$folder/archive
        fi
        found=$(sha256sum <"$ARCHIVE" | cut -c-64)
        if [[ -n $ARCHIVE_SHA256 && $found != "${ARCHIVE_SHA256,,}" ]]; then
          echo "The archive of digestry has the SHA-256 $found, which is not the one in archive-sha256." >&2
          exit 2
        fi
        tar --extract --gzip --strip-components 1 --directory "$folder" <"$ARCHIVE"
        echo "$folder/bin" >>"$GITHUB_PATH"

    - name: Run digestry
      shell: bash
      env:
        JOB: ${{ inputs.job }}
        SUBJECT: ${{ inputs.subject }}
        IDENTITY: ${{ inputs.identity }}
        KEY: ${{ inputs.key }}
        EVIDENCE: ${{ inputs.evidence }}
        SOURCE_REPOSITORY: ${{ inputs.source-repository }}
        SOURCE_REF: ${{ inputs.source-ref }}
        SOURCE_COMMIT: ${{ inputs.source-commit }}
      run: |
        case $JOB in
          install) exit 0 ;;
          evidence | gate) ;;
          *) echo 'The input job must be "evidence", "gate" or "install".' >&2 && exit 2 ;;
        esac
        if [[ -z $IDENTITY || -z $KEY ]]; then
          echo "This job needs the inputs identity and key. A secret that is not defined is empty." >&2
          exit 2
        fi
        key=$(mktemp "$RUNNER_TEMP/key.XXXXXX")
        trap 'rm -f "$key"' EXIT
        printf '%s\n' "$KEY" >"$key"
        if [[ $JOB == evidence ]]; then
          mkdir -p -- "$EVIDENCE"
          digestry emit sums --output "$EVIDENCE/SHA256SUMS" -- "$SUBJECT"
          digestry emit spdx --identity "$IDENTITY" --output "$EVIDENCE/sbom.spdx.json" -- "$SUBJECT"
          statement=(intoto)
          if [[ -n $SOURCE_REPOSITORY ]]; then
            statement=(provenance --source-repository "$SOURCE_REPOSITORY")
          fi
          digestry emit "${statement[@]}" --name "$IDENTITY" --key "$key" --output "$EVIDENCE/release.intoto.jsonl" -- "$SUBJECT"
        elif [[ -e $SUBJECT/.git ]]; then
          echo "The subject has a .git, which the evidence cannot cover." >&2
          exit 1
        else
          digestry verify --identity "$IDENTITY" --key "$key" --complete --strict \
            ${SOURCE_REPOSITORY:+--source-repository "$SOURCE_REPOSITORY"} ${SOURCE_REF:+--source-ref "$SOURCE_REF"} \
            ${SOURCE_COMMIT:+--source-commit "$SOURCE_COMMIT"} -- "$EVIDENCE/release.intoto.jsonl" "$SUBJECT"
        fi
