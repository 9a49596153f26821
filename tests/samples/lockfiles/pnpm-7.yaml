lockfileVersion: 5.4

specifiers:
  '@acme/util': ^1
  local: file:./local
  pad: npm:left-pad@^1

dependencies:
  '@acme/util': 1.0.0
  local: file:local
  pad: /left-pad/1.0.0

packages:

  /@acme/util/1.0.0:
    resolution: {integrity: sha512-/IZ1eZgv1UvYGEE+jokEneErmtPISVFLlJseql91nMlXTQnNVXXS5jBtCPGlGI/XdvmcoE/YmcBFgxzxuy+7Qw==, tarball: tarballs/@acme/util/-/util-1.0.0.tgz}
    dependencies:
      left-pad: 1.0.0
    dev: false

  /left-pad/1.0.0:
    resolution: {integrity: sha512-l1V76YLABYPwxLgVEoaKMo5kQNr84telUhtPew+6M/AXMd2YZiKN2enUzvcI0xy/4Xi+0fAF0dr2GIqejQ24tQ==, tarball: tarballs/left-pad/-/left-pad-1.0.0.tgz}
    dev: false

  file:local:
    resolution: {directory: local, type: directory}
    name: local
    version: 1.0.0
    dev: false
