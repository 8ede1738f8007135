import { readFileSync } from 'node:fs'
import { folderWith } from '../../support/cli.js'
import { passwordOf } from '../../support/eventstoredb/access.js'
import { makeCertificates } from '../../support/eventstoredb/certificates.js'
import { startDouble } from '../../support/eventstoredb/double.js'
import { operatingCases, users } from '../../support/eventstoredb/operating.js'

let double, ca
beforeAll(async () => {
  const files = makeCertificates(folderWith())
  const tls = { private_key: readFileSync(files.key), cert_chain: readFileSync(files.certificate) }
  ca = encodeURIComponent(files.ca)
  double = await startDouble({ tls, users })
})
afterAll(() => double.stop())

operatingCases({
  url: (user) =>
    `${double.connectionString.replace('://', `://${user}:${passwordOf(user)}@`)}&tlsCAFile=${ca}`,
  softDelete: (stream) => double.log.softDelete(stream),
  tombstone: (stream) => double.log.tombstone(stream),
  age: (stream) => double.log.age(stream, 2),
})
