import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { buildSync } from 'esbuild'

test('mc-regroup/device bundles for a browser, and runs without Node', () => {
  const contents = `
    import { handle, newHandset, talkGroupOf } from 'mc-regroup/device'
    const group = 'sip:north@fire.example'
    const configuration = { name: 'North', services: { mcptt: { priority: 10 } } }
    const radio = newHandset({ user: 'sip:engine-1@fire.example', groups: [{ group, version: 1, configuration }] })
    const { handset } = handle(radio, {
      type: 'RegroupNotify', id: 'm1', revision: 1, to: 'members', kind: 'group', regroupId: 'r1',
      temporaryGroup: 'sip:incident@fire.example', groups: [group], services: ['mcptt'],
      constituent: group, baseVersion: 1, securityLowered: false,
      template: { services: { mcptt: { priority: 200 } } },
    })
    report(talkGroupOf(handset, group))`
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: join(__dirname, '..') },
    bundle: true,
    platform: 'browser',
    write: false,
  })
  const report = jest.fn()
  runInNewContext(outputFiles[0].text, { report })
  expect(report.mock.calls[0][0]).toMatchObject({
    group: 'sip:incident@fire.example',
    configuration: { services: { mcptt: { priority: 200 } } },
  })
})
