import { cli, folderWith, jsonLines } from '../support/cli.js'

const scenario = (expectation) => `systems: [{ id: fire.example }]
steps:
  - { type: DeleteGroup, by: tel:1, group: tel:2, expect: ${expectation} }`

test.each([
  [0, 'not-authorised', 1, /^$/],
  [1, 'accepted', 1, /^s\.yaml:3: step 1: expected accepted, but got not-authorised/],
  [2, 'maybe', 0, /^mc-regroup: s\.yaml:3: step 1: expect must be .*\n$/],
])(
  'exits with %i when a refused step expects %s',
  async (status, expectation, lines, complaint) => {
    const cwd = folderWith({ 's.yaml': scenario(expectation) })
    const ended = await cli(['run', 's.yaml', '--json'], { cwd })
    expect(ended).toMatchObject({ status, stderr: expect.stringMatching(complaint) })
    expect(jsonLines(ended.stdout)).toHaveLength(lines)
  },
)

test.each([
  [['run', 's.yaml', '--store', 'postgres://admin:hunter2@db.example']],
  [['run', 's.yaml', '--stor=esdb://admin:hunter2@db.example']],
  [['run', 'esdb://admin:hunter2@db.example']],
])('never shows the password in %j', async (words) => {
  const { status, stdout, stderr } = await cli(words, {
    cwd: folderWith({ 's.yaml': scenario('accepted') }),
  })
  expect([status, stdout]).toEqual([2, ''])
  expect(stderr).toContain('://db.example')
  expect(stderr).not.toContain('hunter2')
})

test.each([
  ['sip:nobody@fire.example', 'sip:nobody@fire.example'],
  ['SIPS:nobody@fire.example', 'SIPS:nobody@fire.example'],
  ['sip:nobody:hunter2@fire.example', '(a malformed URL)'],
  ['admin:hunter2@db.example', '(a malformed URL)'],
])('an error about %s calls it %s', async (word, shown) => {
  expect((await cli([word])).stderr).toContain(`unknown command '${shown}'`)
})
