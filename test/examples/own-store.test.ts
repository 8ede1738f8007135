import { join } from 'node:path'
import { folderWith, node, projectRoot } from '../support/cli.js'

test('the decider runs on a text file, and a second run goes on from the first', async () => {
  const args = ['examples/own-store.js', join(folderWith({}), 'fire.jsonl')]
  for (const answer of ['accepted', 'already-regrouped']) {
    expect(await node(args, { cwd: projectRoot })).toMatchObject({
      status: 0,
      stdout: `${answer}\nNorth talks on sip:fire@fire.example\n`,
    })
  }
})
