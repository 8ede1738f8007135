import { build } from 'esbuild'
import { inBrowser, launchBrowser } from '../support/browser.js'
import { projectRoot } from '../support/cli.js'

/** A script that sets `library` to these exports, and the packages that it holds code of. */
async function bundle(contents, platform = 'browser') {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: projectRoot },
    bundle: true,
    minify: true,
    platform,
    format: 'iife',
    globalName: 'library',
    metafile: true,
    write: false,
  })
  const [{ inputs }] = Object.values(metafile.outputs)
  const packages = Object.keys(inputs)
    .filter((path) => inputs[path].bytesInOutput > 0)
    .flatMap((path) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [])
  const [{ text, contents: bytes }] = outputFiles
  return { text, size: bytes.length, packages: [...new Set(packages)].sort() }
}

const onlyMerge = "export { mergeTemplate } from 'mc-regroup/domain'"

test.each([
  ['browser', onlyMerge],
  ['node', onlyMerge],
  ['browser', "export * from 'mc-regroup/device'"],
])('for %s, "%s" is under 50 kB, with no package but the codecs', async (platform, contents) => {
  const { size, packages } = await bundle(contents, platform)
  expect(size).toBeLessThan(50_000)
  expect(packages).toEqual(['fp-ts', 'io-ts'])
})

inBrowser('in a browser', () => {
  let browser
  beforeAll(async () => void (browser = await launchBrowser()))
  afterAll(() => browser?.close())

  /** `script` is text, so that the test's compiler leaves it alone. */
  async function evaluate(contents, script) {
    const page = await browser.newPage({ offline: true })
    return page.evaluate(`${(await bundle(contents)).text};${script}`)
  }

  test('mergeTemplate alone keeps the higher priority and the lower protection', async () => {
    const script = `library.mergeTemplate(
      { services: { mcptt: { priority: 5, protectMedia: false } } },
      { name: 'North', services: { mcptt: { priority: 10 } } })`
    expect(await evaluate(onlyMerge, script)).toEqual({
      name: 'North',
      services: { mcptt: { priority: 10, protectMedia: false, protectControl: true } },
    })
  })

  test('the whole of mc-regroup/domain forms a regroup and tears it down', async () => {
    const script = `
      const { decider, decodeCommand, decodeEvent, explainMerge } = library
      const [by, user] = ['sip:admin@fire.example', 'sip:engine-7@fire.example']
      const groups = ['sip:north@fire.example', 'sip:south@fire.example']
      const temporaryGroup = 'sip:incident@fire.example'
      const configuration = { name: 'Crew', services: { mcptt: { priority: 10 } } }
      const { initialState, decide, evolve, queries } = decider({ id: 'fire.example', administrators: [by] })
      let ids = 0
      const context = { now: '2026-03-01T14:00:00.000Z', newId: () => 'id-' + ++ids }
      const after = (state, command) =>
        decide(decodeCommand(command).right, state, context).events
          .map((event) => decodeEvent(JSON.parse(JSON.stringify(event))).right)
          .reduce((next, event) => evolve(next, event), state)

      const before = groups
        .map((group) => ({ type: 'CreateGroup', by, group, members: [{ user }], configuration }))
        .reduce(after, initialState())
      const during = after(before, { type: 'RequestRegroup', id: 'request-1', by, groups, temporaryGroup })
      const ended = after(during, { type: 'RequestTeardown', by, group: temporaryGroup })
      ;({
        routes: [before, during, ended].map((state) => queries(state).route(groups[0], user).group),
        priority: explainMerge({ services: { mcptt: { priority: 5 } } }, configuration)
          .find(({ setting }) => setting === 'services.mcptt.priority'),
      })`
    expect(await evaluate("export * from 'mc-regroup/domain'", script)).toMatchObject({
      routes: ['sip:north@fire.example', 'sip:incident@fire.example', 'sip:north@fire.example'],
      priority: { result: 10, source: 'group' },
    })
  })
})
