lockfileVersion: '6.0'

settings:
  autoInstallPeers: true
  excludeLinksFromLockfile: false

dependencies:
  '@acme/util':
    specifier: ^1
    version: 1.0.0
  local:
    specifier: file:./local
    version: file:local
  pad:
    specifier: npm:left-pad@^1
    version: /left-pad@1.0.0

packages:

  /@acme/util@1.0.0:
    resolution: {integrity: sha512-/IZ1eZgv1UvYGEE+jokEneErmtPISVFLlJseql91nMlXTQnNVXXS5jBtCPGlGI/XdvmcoE/YmcBFgxzxuy+7Qw==, tarball: http://127.0.0.1:18734/npm/tarballs/@acme/util/-/util-1.0.0.tgz}
    dependencies:
      left-pad: 1.0.0
    dev: false

  /left-pad@1.0.0:
    resolution: {integrity: sha512-l1V76YLABYPwxLgVEoaKMo5kQNr84telUhtPew+6M/AXMd2YZiKN2enUzvcI0xy/4Xi+0fAF0dr2GIqejQ24tQ==, tarball: http://127.0.0.1:18734/npm/tarballs/left-pad/-/left-pad-1.0.0.tgz}
    dev: false

  file:local:
    resolution: {directory: local, type: directory}
    name: local
    dev: false
