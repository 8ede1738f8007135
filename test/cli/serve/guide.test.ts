// Runs the walk-through of docs/http.md as it is written, but on free ports.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, readFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { cliPath, folderWith, projectRoot } from '../../support/cli.js'
import { freePorts } from './client.js'

const hasTools = spawnSync('bash', ['-c', 'curl --version && jq --version']).status === 0
const withTools = hasTools ? test : test.skip
const read = (...path) => readFileSync(join(projectRoot, ...path), 'utf8')
const blocksOf = (text, kind) =>
  [...text.matchAll(new RegExp(`\`\`\`${kind}\n(.*?)\`\`\``, 'gs'))].map(([, block]) => block)

let shell
afterEach(() => {
  try {
    process.kill(-shell.pid, 'SIGKILL')
  } catch {
    // The walk-through has stopped all that it started.
  }
})

withTools('the walk-through with curl prints what the guide shows', async () => {
  const ports = await freePorts(3)
  const moved = (text) =>
    text.replace(/\b80(81|82|90)\b/g, (port) => ports[['8081', '8082', '8090'].indexOf(port)])
  const examples = ['serve', 'groups'].flatMap((folder) =>
    readdirSync(join(projectRoot, 'examples', folder)).map((name) => [
      `node_modules/mc-regroup/examples/${folder}/${name}`,
      moved(read('examples', folder, name)),
    ]),
  )
  const bin = 'node_modules/.bin/mc-regroup'
  const cwd = folderWith({
    ...Object.fromEntries(examples),
    [bin]: `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"\n`,
  })
  chmodSync(join(cwd, bin), 0o755)

  const [, guide] = /\n## A walk-through with curl\n(.*?)\n## /s.exec(read('docs', 'http.md'))
  shell = spawn('bash', ['-ec', moved(blocksOf(guide, 'sh').join('\n'))], {
    cwd,
    detached: true,
    env: { ...process.env, no_proxy: '127.0.0.1' },
  })
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) shell[name].on('data', (text) => (output[name] += text))
  const closed = once(shell, 'close')
  const [status] = await once(shell, 'exit')
  if (status !== 0) throw new Error(`It ended with ${status}: ${output.stdout}${output.stderr}`)
  await closed
  expect(output.stdout.replaceAll('\r', '')).toBe(blocksOf(guide, 'text').join(''))
})
