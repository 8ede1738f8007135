import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { run } from '../../src/cli/scenario/run.js'
import { printed } from '../cli/printed.js'
import { cli, jsonLines, projectRoot } from '../support/cli.js'

const examples = join(projectRoot, 'examples')
// Jest cannot load an ES module, which that scenario's policy is.
const running = (name, json = false) =>
  name === 'cut-off.yaml'
    ? cli(['run', join(examples, name), ...(json ? ['--json'] : [])])
    : printed(() => run(join(examples, name), { json }))
const stepsOf = async (name) => jsonLines((await running(name, true)).stdout)
const toMembers = (steps, type) =>
  steps
    .flatMap(({ messages }) => messages)
    .filter((one) => one.to === 'members' && one.type === type)

test.each(readdirSync(examples).filter((name) => name.endsWith('.yaml')))(
  '%s meets all its expectations, without a warning about its files',
  async (name) => {
    expect(await running(name)).toEqual({
      status: 0,
      stdout: expect.stringMatching(/and met (\d+) of \1 expectations\.\n$/),
      stderr: '',
    })
  },
)

test('in the incident the patrol loses its encryption, and is told so', async () => {
  const notifies = toMembers(await stepsOf('incident.yaml'), 'RegroupNotify')
  expect(notifies.filter(({ from }) => from === 'police.example')).toMatchObject([
    {
      users: ['sip:car-21@police.example'],
      securityLowered: true,
      configuration: {
        services: { mcptt: { priority: 200, protectMedia: false, protectControl: true } },
      },
    },
  ])
})

test('in the broadcast members are called, and never told of the group', async () => {
  const steps = await stepsOf('broadcast.yaml')
  expect(toMembers(steps, 'RegroupNotify')).toEqual([])
  expect(toMembers(steps, 'CallInvitation')[0]).toMatchObject({ broadcast: true })
})

test('the user regroup warns that it has no key', async () => {
  const warnings = (await stepsOf('user-regroup.yaml')).flatMap(
    ({ answer }) => answer.warnings ?? [],
  )
  expect(warnings).toMatchObject([{ code: 'no-key' }])
})

test('the preconfigured regroup borrows its key', async () => {
  const [notify] = toMembers(await stepsOf('preconfigured.yaml'), 'RegroupNotify')
  expect(notify).toMatchObject({
    groupMasterKeyId: '0a1b2c40',
    preconfiguredGroup: 'sip:standby@fire.example',
  })
})

test('the police refuse by their own rule, call locally when cut off, and rejoin', async () => {
  const steps = await stepsOf('cut-off.yaml')
  expect(steps[4].answer.reason).toBe('refused-by-policy')
  expect(steps[6].answer.local).toBe(true)
  expect(steps[7].messages.filter(({ to }) => to === 'partner')).toEqual([])
  const police = steps
    .slice(8)
    .flatMap(({ messages }) => messages)
    .filter(({ from, to }) => from === 'police.example' && to === 'service-server')
  expect(police).toEqual(
    expect.arrayContaining([
      expect.objectContaining({
        type: 'CallRelease',
        callId: steps[6].answer.callId,
        cause: 'merged',
      }),
      expect.objectContaining({ type: 'CallSetup', callId: steps[7].answer.callId }),
    ]),
  )
})
