import { node, projectRoot } from '../../support/cli.js'

const options = { cwd: projectRoot }

test('the simulator notices the loss of each rule that it checks', async () => {
  const ended = await node(['scripts/ablate.js', '--quick', '500'], options)
  expect(ended).toEqual({
    status: 0,
    stdout: expect.not.stringContaining('no failure'),
    stderr: '',
  })
  const noticed = ended.stdout.match(/^[\w ]+(?=: .*\n {2}seed \d+: )/gm)
  expect([...new Set(noticed)]).toEqual([
    ...[1, 2, 3, 4, 5].map((number) => `protocol ${number}`),
    ...['voice', 'emergencies', 'rights', 'keys', 'amendments', 'plans', 'present'],
  ])
}, 240_000)

test.each([
  ['asks for a name that is gone', '({ renamed }) => {}', 2, 'renamed is defined in no module'],
  [
    'replaces a name that is gone',
    '() => ({ renamed() {} })',
    2,
    'renamed is defined in no module',
  ],
  ['breaks the code', '() => ({ decideMessage: () => undefined })', 2, 'no longer fits the code'],
  ['changes nothing', '() => {}', 1, 'no failure in 2 seeds'],
])('a patch that %s fails the script', async (_, patch, status, words) => {
  const script = `
    require('./scripts/ablations.js').ablations = [{ rule: 1, without: '', patch: ${patch} }]
    require('./scripts/ablate.js')`
  const ended = await node(['-e', script, '2'], options)
  expect(ended.status).toBe(status)
  expect(ended.stdout + ended.stderr).toContain(words)
})
