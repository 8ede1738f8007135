import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { cli, cliPath, folderWith, jsonLines, node, projectRoot } from '../support/cli.js'

const faults = [
  ...['lost', 'repeated', 'delayed', 'delayed past every deadline', 'overtaken'].map(
    (fate) => `message ${fate}`,
  ),
  ...['message lost on a cut link', 'old messages come again', 'handset out of reach'],
  ...['delivery refused', 'delivery unconfirmed', 'delivery hangs', 'command repeated'],
  ...['written', 'not written', 'written later'].map((fate) => `append unknown, ${fate}`),
  ...['append conflict', 'append refused', 'read cut short', 'watch late', 'store down'],
  ...['crash', 'crash during an append', 'shutdown', 'restart', 'process stalls'],
  ...['system gone for good', 'long link cut'],
]

const outcomes = [
  ...['accepted', 'partner-refused', 'partner-unreachable', 'cancelled', 'already-regrouped'].map(
    (answer) => `RequestRegroup ${answer}`,
  ),
  ...[
    ...['group', 'group, across systems', 'group, preconfigured, across systems'],
    ...['user', 'broadcast, across systems'],
  ].map((kind) => `event RegroupActivated: ${kind}`),
  ...['request', 'expiry', 'drain-limit', 'call-ended', 'withdrawn'].map(
    (cause) => `event RegroupTornDown: ${cause}`,
  ),
  ...['merged', 'pre-empted', 'group-gone'].map((cause) => `event CallEnded: ${cause}`),
  ...['template', 'configuration', 'neither'].map((what) => `handset told with ${what}`),
  'event RegroupRejected: below-security-floor',
  'event RegroupRejected at a partner: partner-unreachable',
  'event ReleaseRecorded',
  'event PartnerInterrogated',
  'event PartnerCallRequested',
  'event TeardownRejected: in-emergency',
  'StartCall group-regrouped',
  'handset FetchConfiguration: stale base',
  'handset ReportMissingKey',
  'snapshot loaded',
  ...['local', 'mcdata'].map((kind) => `event CallStarted at a partner: ${kind}`),
  'event CallEnded at a partner: local, merged',
  'event RegroupTornDown at a partner: expiry',
  ...['BroadcastLeft', 'EmergencyPassed', 'StatusSeconded', 'StatusWithdrawn'].map(
    (type) => `event ${type}`,
  ),
  'probe: a call in a drain, in an emergency',
  ...['user-barred', 'profile-disabled', 'group-disabled', 'not-authorised'].map(
    (code) => `StartCall ${code}`,
  ),
  ...['UnbarUser accepted', 'SetGroupKey key-in-use', 'SyncGroup key-in-use'],
  ...['key-in-use', 'refused-by-policy'].map((code) => `RequestRegroup ${code}`),
]

test('200 seeds break no invariant, and reach every fault and every kind of ending', async () => {
  const args = [cliPath, 'simulate', '--seed', '1', '--count', '200', '--json']
  // Not through `cli`, whose time limit a busy machine could reach. A failure's trace is in `stdout`.
  const { stdout, code = 0 } = await promisify(execFile)(process.execPath, args).catch(
    (error) => error,
  )
  const [first] = jsonLines(stdout)
  expect([first.seed, first.violation, first.trace]).toEqual([undefined, undefined, undefined])
  expect([code, first]).toMatchObject([0, { firstSeed: 1, count: 200, failed: [] }])
  const reached = Object.keys({ ...first.faults, ...first.outcomes })
  expect([...faults, ...outcomes].filter((name) => !reached.includes(name))).toEqual([])
}, 240_000)

test('a violation prints its seed and a short trace, and exits with 1', async () => {
  const partners = JSON.stringify(join(projectRoot, 'dist/domain/tables/partners.js'))
  const folder = folderWith({ 'fault.js': `require(${partners}).tombstones.keys = () => []` })
  const { status, stdout } = await node([
    ...['--require', join(folder, 'fault.js'), cliPath],
    ...['simulate', '--count', '12', '--commands', '30'],
  ])
  expect(status).toBe(1)
  const [verdict, ...trace] = stdout.split('\n\n')[0].split('\n')
  expect(verdict).toMatch(/^Seed \d+ breaks exactly-once: .* took up /)
  expect(trace.length).toBeLessThanOrEqual(40)
  expect(trace.at(-1)).toMatch(/event RegroupRequested/)
  expect(stdout).toMatch(/\nSeeds 1 to 12: \d+ failed \(\d+/)
})

test('--trace prints every step, then the counts', async () => {
  const { status, stdout } = await cli(['simulate', '--seed', '7', '--trace'])
  expect(status).toBe(0)
  expect(stdout).toMatch(/^Seed 7:\n.* send CreateGroup[^]* the faults stop\n[^]*\nOutcome +Times/)
  expect(stdout).toMatch(/\nSeed 7: no violation\.\n$/)
})

test('a seed that is no whole number is unusable input', async () => {
  const { status, stdout, stderr } = await cli(['simulate', '--seed', '1e3'])
  expect([status, stdout]).toEqual([2, ''])
  expect(stderr).toMatch(/--seed.*whole number/)
})
