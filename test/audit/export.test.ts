import { createHash, generateKeyPairSync, verify as verifySignature } from 'node:crypto'
import { join } from 'node:path'
import canonicalize from 'canonicalize'
import * as audit from '../../src/audit/index.js'
import { folderWith } from '../support/cli.js'
import { openWorld } from '../support/world.js'
import { all, ids, incident, storeOf, storedIn, timeAt } from './incident.js'

const name = 'Brann på Økern 🔥 "x"\n\u007f\u202e'
let stores
let text

beforeAll(async () => {
  stores = (await incident({ name })).stores
  text = (await all(audit.exportJsonLines(stores))).join('')
})

const opened = (content) => audit.openExport(join(folderWith({ file: content }), 'file'))
const lines = () => text.trimEnd().split('\n')
const crlf = () => text.replaceAll('\n', '\r\n')

test('an export and its checkpoints verify with code that shares nothing with ours', async () => {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519')
  const heads = new Map()
  for (const { hash, ...event } of lines().map((line) => JSON.parse(line))) {
    const head = heads.get(event.stream)
    expect(createHash('sha256').update(canonicalize(event)).digest('hex')).toBe(hash)
    expect([event.revision, event.envelope.previous]).toEqual([
      (head?.revision ?? -1) + 1,
      head?.hash,
    ])
    heads.set(event.stream, { revision: event.revision, hash })
  }
  const checkpoints = await audit.checkpoint(stores, { privateKey })
  expect(checkpoints.map(({ stream }) => stream)).toEqual([...heads.keys()])
  for (const { signature, ...body } of checkpoints) {
    expect(body).toMatchObject(heads.get(body.stream))
    const message = Buffer.from(canonicalize(body))
    expect(verifySignature(null, message, publicKey, Buffer.from(signature, 'hex'))).toBe(true)
  }
})

test('an export is plain ASCII, and answers every question as its store does', async () => {
  expect(text).toMatch(/^[ -~\n]+$/)
  const copy = await opened(text)
  const questions = [
    (source) => all(audit.history(source)),
    (source) => audit.verify(source),
    (source) => audit.stateAt(source, timeAt(3)),
    (source) => audit.explain(source, ids.incident),
    (source) => audit.report(source),
    async (source) => (await all(audit.exportJsonLines(source))).join(''),
  ]
  for (const ask of questions) expect(await ask(copy)).toEqual(await ask(stores))
})

test.each([
  ['a byte order mark and CRLF', () => `\ufeff${crlf()}`],
  ['UTF-16', () => Buffer.from(`\ufeff${crlf()}`, 'utf16le')],
  ['UTF-16 with the high byte first', () => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ['carriage returns alone', () => text.replaceAll('\n', '\r')],
  ['blank lines, and no last line end', () => `\n${lines().join(' \n\n')}`],
  ['a byte order mark on each line', () => lines().join('\n\ufeff')],
  [
    'sorted keys and raw UTF-8',
    () =>
      lines()
        .map((line) => canonicalize(JSON.parse(line)))
        .join('\n'),
  ],
])('an export with %s verifies the same', async (_, saved) => {
  expect(await audit.verify(await opened(saved()))).toEqual(await audit.verify(stores))
})

test.each([
  ['was edited', (line) => line.replace('"by":"', '"by":"x'), /does not match its hash/],
  ['was cut short', (line) => line.slice(0, 90), /line 5\. The line is not a JSON object/],
  ['lost its start', (line) => line.slice(9), /line 5\. The line is not a JSON object/],
  ['has a field that no hash covers', (line) => line.replace('{', '{"note":1,'), /line 5\. note/],
  ['is gone', () => '', /is missing/],
])('a line that %s is named by its revision', async (_, alter, cause) => {
  const store = await opened(lines().with(4, alter(lines()[4])).join('\n'))
  expect(await audit.verify(store)).toMatchObject([
    { fault: { revision: 4, message: expect.stringMatching(cause) } },
    { system: 'police.example', verified: true },
  ])
})

test('a file that is no export is refused, and so is a line without end', async () => {
  await expect(opened('system,revision\r\n')).rejects.toThrow(/neither a store nor an export/)
  await expect(opened(`${text}${'x'.repeat(7_100_000)}`)).rejects.toThrow(/longer than 7000000/)
  await expect(audit.openExport('no-such-file')).rejects.toThrow(
    /Cannot read no-such-file: no such/,
  )
})

test('a damaged log is not exported as if it were whole', async () => {
  const damaged = storeOf((await storedIn(stores[0])).toSpliced(9, 1))
  await expect(all(audit.exportJsonLines(damaged))).rejects.toMatchObject({ revision: 9 })
  await expect(all(audit.exportCsv(damaged))).rejects.toMatchObject({ revision: 9 })
})

/** RFC 4180 */
function rowsOf(csv, delimiter) {
  const rows = [[]]
  const field = new RegExp(
    `(?:"((?:[^"]|"")*)"|([^"${delimiter}\\r\\n]*))(${delimiter}|\\r\\n)`,
    'gy',
  )
  for (const [, quoted, plain, end] of csv.matchAll(field)) {
    rows.at(-1).push(plain ?? quoted.replaceAll('""', '"'))
    if (end === '\r\n') rows.push([])
  }
  const [headings, ...body] = rows.slice(0, -1)
  return body.map((cells) => Object.fromEntries(cells.map((cell, n) => [headings[n], cell])))
}

test.each([',', ';'])('in CSV with "%s", every name stays text', async (delimiter) => {
  const { fire } = await openWorld()
  const risky = ['=1+1', '+47 110', '-1', '@SUM(A1)', '\t=1', ' =1', '＝1', '007', '1-2']
  const harmless = ['Økern, "øst"; vest\nnord']
  for (const [n, name] of [...risky, ...harmless].entries()) {
    await fire.group(`g${n}`, [], { configuration: { name, services: { mcptt: {} } } })
  }
  const csv = (await all(audit.exportCsv(fire.store, { delimiter, zone: '+02:00' }))).join('')

  expect(csv[0]).toBe('\ufeff')
  const rows = rowsOf(csv.slice(1), delimiter)
  expect(rows).toHaveLength((await storedIn(fire.store)).length)
  const created = rows.filter(({ type }) => type === 'GroupCreated')
  expect(created.map((row) => row.name)).toEqual([...risky.map((one) => `'${one}`), ...harmless])
  expect(created[0]).toMatchObject({ revision: '0', by: ids.admin, groups: 'sip:g0@fire.example' })
  expect(created[0].time).toBe(`${timeAt(120).slice(0, -1).replace('T', ' ')} +02:00`)
  expect(JSON.parse(created[0].data).configuration.name).toBe('=1+1')
})
