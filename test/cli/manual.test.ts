// docs/command-line.md says what the commands really do.
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from '../../src/cli/scenario/run.js'
import { cli, folderWith, projectRoot } from '../support/cli.js'
import { printed } from './printed.js'

const page = readFileSync(join(projectRoot, 'docs', 'command-line.md'), 'utf8')
const blocks = (language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``, 'g'))].map(([, text]) => text)
const cwd = folderWith({ 'flood.yaml': blocks('yaml')[0] })
for (const part of ['groups', 'templates', 'incident.yaml', 'group-call.yaml']) {
  cpSync(join(projectRoot, 'examples', part), join(cwd, 'examples', part), { recursive: true })
}

test('its commands run, and print the output that it shows', async () => {
  let output = ''
  for (const line of blocks('sh').join('').trim().split('\n')) {
    const ended = await cli(line.split(' ').slice(1), { cwd })
    expect([line, ended.status, ended.stderr]).toEqual([line, 0, ''])
    output += ended.stdout
  }
  const shown = blocks('text').filter((text) => !text.startsWith('mc-regroup:'))
  expect(shown).toHaveLength(2)
  for (const text of shown) expect(output).toContain(text)
})

test('its scenario runs', async () => {
  const { stdout } = await printed(() => run(join(cwd, 'flood.yaml'), {}))
  expect(stdout).toContain('Ran 3 steps, and met 1 of 1 expectation.')
})

test('its table lists every command', async () => {
  const commands = [...(await cli(['--help'])).stdout.matchAll(/^ {2}([a-z]+) \[options\]/gm)]
  const listed = [...page.slice(0, page.indexOf('## run')).matchAll(/^\| `([a-z]+)`/gm)]
  expect(listed.map(([, name]) => name).sort()).toEqual(commands.map(([, name]) => name).sort())
})
