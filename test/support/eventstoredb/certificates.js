const { execFileSync } = require('node:child_process')
const { mkdirSync } = require('node:fs')
const { join } = require('node:path')

/**
 * Makes a CA and one certificate of it in this folder, with `openssl`. The nodes of a cluster need
 * one common name, and a certificate that is good for a client as well as for a server.
 */
function makeCertificates(folder, { names = 'DNS:localhost,IP:127.0.0.1' } = {}) {
  const roots = join(folder, 'ca')
  mkdirSync(roots, { recursive: true })
  const request = (...parts) => {
    const common = 'req -x509 -days 2 -nodes -newkey rsa:2048 -config /dev/null'
    execFileSync('openssl', [common, ...parts].join(' ').split(' '), { cwd: folder, stdio: 'pipe' })
  }
  request(
    '-subj /CN=test-ca -keyout ca.key -out ca/ca.crt',
    '-addext basicConstraints=critical,CA:true -addext keyUsage=keyCertSign',
  )
  request(
    '-subj /CN=eventstoredb-node -keyout node.key -out node.crt -CA ca/ca.crt -CAkey ca.key',
    `-addext subjectAltName=${names} -addext extendedKeyUsage=serverAuth,clientAuth`,
    '-addext keyUsage=digitalSignature,keyEncipherment',
  )
  const [ca, key, certificate] = ['ca/ca.crt', 'node.key', 'node.crt'].map((name) =>
    join(folder, name),
  )
  return { roots, ca, key, certificate }
}

module.exports = { makeCertificates }
