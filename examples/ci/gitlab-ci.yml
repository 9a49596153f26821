# Jobs for GitLab CI. Include this file with the input "image", and define two CI/CD variables of the type File:
# RELEASE_SIGNING_KEY, which should be protected, and RELEASE_PUBLIC_KEY.
spec:
  inputs:
    image:
      description: Where you have pushed digestry's image, best with its digest.
    subject:
      description: The directory that is released. An earlier job has to leave it as an artifact.
      default: dist
    identity:
      description: The package URL of the release.
      default: pkg:generic/$CI_PROJECT_NAME@$CI_COMMIT_TAG
    evidence-stage:
      default: test
    gate-stage:
      default: deploy
---
.digestry:
  image: $[[ inputs.image ]]
  # Your default runner tags apply. Your default scripts, caches and services do not.
  inherit:
    default: [tags]
  rules:
    - if: $CI_COMMIT_TAG
  # Not under "variables", where any variable of the project or of a dotenv report would override them.
  before_script:
    - SUBJECT="$[[ inputs.subject ]]"
    - IDENTITY="$[[ inputs.identity ]]"

digestry-evidence:
  extends: .digestry
  stage: $[[ inputs.evidence-stage ]]
  script:
    - mkdir -p evidence
    - digestry emit sums "$SUBJECT" -o evidence/SHA256SUMS
    - digestry emit spdx "$SUBJECT" --identity "$IDENTITY" -o evidence/sbom.spdx.json
    - digestry emit provenance "$SUBJECT" --name "$IDENTITY" --source-repository "$CI_PROJECT_URL"
      --key "${RELEASE_SIGNING_KEY:?}" -o evidence/release.intoto.jsonl
  artifacts:
    paths: [evidence/]

# Give your deployment "needs: [digestry-gate, YOUR-BUILD-JOB]", and let it run only for tags.
# A later stage is not enough: a pipeline without a tag has no gate, and would deploy unchecked.
digestry-gate:
  extends: .digestry
  stage: $[[ inputs.gate-stage ]]
  script:
    # digestry would take a .git there for a repository, and not look into it.
    - test ! -e "$SUBJECT/.git"
    - digestry verify evidence/release.intoto.jsonl "$SUBJECT" --identity "$IDENTITY" --key "${RELEASE_PUBLIC_KEY:?}" --complete --strict
      --source-repository "$CI_PROJECT_URL" --source-ref "refs/tags/$CI_COMMIT_TAG" --source-commit "$CI_COMMIT_SHA"
