meta:
  schemaVersion: v2
component:
  name: example.com/app
  version: 1.0.0
  provider: Café Software
  repositoryContexts: []
  sources: []
  componentReferences: []
  resources:
    - name: app
      version: 1.0.0
      type: blob
      relation: local
      access:
        type: localBlob
        localReference: sha256.221dd9a75970db077b86f8a4b7a3ea9645dad8c532e27f8cae0fbd940674fa0f
        mediaType: application/octet-stream
      digest:
        hashAlgorithm: SHA-256
        normalisationAlgorithm: genericBlobDigest/v1
        value: 221dd9a75970db077b86f8a4b7a3ea9645dad8c532e27f8cae0fbd940674fa0f
