// The compose files' settings, on the server program itself. The harness replaces addresses and paths.
import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { parse } from 'yaml'
import { openStore } from '../../src/adapters/open-store.js'
import { run } from '../cli/in-process.js'
import { create, id, sendAll, site } from '../runtime/fixtures.js'
import { cliPath, folderWith, jsonLines, projectRoot } from '../support/cli.js'
import { outageCases } from '../support/eventstoredb/operating.js'
import { eventually, startCluster } from './harness.js'

const read = (path) => readFileSync(join(projectRoot, path), 'utf8')
const passwords = {
  ADMIN_PASSWORD: 'changeit', // The harness knows no other.
  OPS_PASSWORD: 'not-the-first',
  FIRE_PASSWORD: 'fire-secret',
  AUDITOR_PASSWORD: 'auditor-secret',
}

function settingsOf(file, service) {
  const text = read(file).replace(/\$\{(\w+):\?.*\}/g, (_, name) => passwords[name])
  const entries = Object.entries(parse(text, { merge: true }).services[service].environment)
  return Object.fromEntries(
    entries.map(([name, value]) => [name.replace('EVENTSTORE_', ''), value]),
  )
}

test("compose.yaml's one node runs a system, and doctor says that it is open", async () => {
  const settings = settingsOf('compose.yaml', 'eventstoredb')
  const cluster = await startCluster({ size: 1, tls: settings.INSECURE !== 'true', settings })
  try {
    const system = await site(await openStore(cluster.url())).open()
    await sendAll(system, create('a'))
    await system.close()
    const store = ['--store', cluster.url()]
    expect(await run('provision', ...store, '--system', id, '--writer', 'admin')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('Without TLS'),
    })
    expect(jsonLines((await run('doctor', ...store, '--json')).stdout)).toMatchObject([
      { code: 'no-tls' },
    ])
  } finally {
    await cluster.stop()
  }
})

describe("examples/cluster's three nodes", () => {
  const step = { ...create('north'), expect: 'accepted' }
  const cwd = folderWith({
    'certificates.sh': read('examples/cluster/certificates.sh'),
    'scenario.json': JSON.stringify({
      systems: [{ id, administrators: [step.by] }],
      steps: [step],
    }),
  })
  const shell = (script) =>
    promisify(execFile)('bash', ['-e', '-c', script], {
      cwd,
      env: { ...process.env, ...passwords },
    })
  let cluster
  beforeAll(async () => {
    await shell('sh certificates.sh')
    const [roots, ca, key, certificate] = ['ca', 'ca/ca.crt', 'node.key', 'node.crt'].map((name) =>
      join(cwd, 'certs', 'nodes', name),
    )
    const settings = settingsOf('examples/cluster/compose.yaml', 'node1')
    const size = Number(settings.CLUSTER_SIZE)
    cluster = await startCluster({ size, settings, certificates: { roots, ca, key, certificate } })
  })
  afterAll(() => cluster?.stop())

  test('the commands of docs/operations.md lead from an empty cluster to a restored system', async () => {
    const blocks = [...read('docs/operations.md').matchAll(/^```sh\n(.*?)^```/gms)]
    const block = (text) => blocks.find(([, code]) => code.includes(text))[1]
    // The page names the first node, which need not be the leader.
    const leader = await cluster.leader()
    const nodes = [...cluster.nodes.filter((node) => node !== leader), leader]
    const script = [
      `mc-regroup() { '${process.execPath}' '${cliPath}' "$@" || [ "$1" = doctor ]; }`,
      block('user auditor').replace(/:211(\d)/g, (_, n) => `:${nodes[n - 1].port}`),
      'mc-regroup run scenario.json --store "$STORE"',
      block('--unhide'),
      block('mc-regroup copy'),
      block('mc-regroup restore'),
      'mc-regroup verify --store "esdb://auditor:$AUDITOR_PASSWORD@$NODES&streamPrefix=second"',
    ]
    const { stdout } = await shell(script.join('\n'))
    expect(stdout).toMatch(/default-password: .*\n.*\n\n1 finding for fire.example/)
    expect(stdout).toMatch(/Restored\.[^]*the chain of \d+ events is intact/)
    const asOps = (password) => run('history', '--store', cluster.url({ user: 'ops', password }))
    expect((await asOps('changeit')).stderr).toMatch(/unauthenticated|password/i)
    expect((await asOps(passwords.OPS_PASSWORD)).stderr).toContain('denied access to mcregroup_')
  })

  outageCases({
    url: (user) => cluster.url({ user }),
    async loseQuorum() {
      const leader = await cluster.leader()
      const [survivor, other] = cluster.nodes.filter((node) => node !== leader)
      const checkpoint = async (node) => (await node.request('GET', '/gossip')).members
      await eventually('replication', async () => {
        const members = await checkpoint(survivor)
        return new Set(members.map(({ lastCommitPosition }) => lastCommitPosition)).size === 1
      })
      await Promise.all([leader.kill(), other.kill()])
    },
    heal: () => cluster.heal(),
  })
})
