import { readFileSync } from 'node:fs'
import { folderWith } from '../../support/cli.js'
import { passwordOf } from '../../support/eventstoredb/access.js'
import { makeCertificates } from '../../support/eventstoredb/certificates.js'
import { startDouble } from '../../support/eventstoredb/double.js'
import { operatingCases, outageCases, users } from '../../support/eventstoredb/operating.js'

let double, ca
beforeAll(async () => {
  const files = makeCertificates(folderWith())
  const tls = { private_key: readFileSync(files.key), cert_chain: readFileSync(files.certificate) }
  ca = encodeURIComponent(files.ca)
  double = await startDouble({ tls, users })
})
afterAll(() => double.stop())

const urlOf = (plain, user) =>
  `${plain.replace('://', `://${user}:${passwordOf(user)}@`)}&tlsCAFile=${ca}`

operatingCases({
  url: (user) => urlOf(double.connectionString, user),
  softDelete: (stream) => double.log.softDelete(stream),
  tombstone: (stream) => double.log.tombstone(stream),
  age: (stream) => double.log.age(stream, 2),
})

outageCases({
  url: (user) => urlOf(double.clusterConnectionString, user),
  loseQuorum: () => double.kill(0, 1),
  heal: () => double.comeUp(),
})
