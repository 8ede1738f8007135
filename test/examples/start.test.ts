import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { folderWith, node, projectRoot } from '../support/cli.js'

test('npm start runs the incident afresh, prints its history and writes the report', async () => {
  const cwd = folderWith({ 'out/incident.db': 'left by an earlier run' })
  const { status, stdout, stderr } = await node([join(projectRoot, 'examples', 'start.js')], {
    cwd,
  })
  expect([status, stderr]).toEqual([0, ''])
  expect(stdout).toMatch(
    /^Ran 20 steps[^]*^\$ mc-regroup history[^]*sip:warehouse@fire.example.*torn-down/m,
  )
  expect(readFileSync(join(cwd, 'out', 'report.html'), 'utf8')).toContain('Police Patrol')
})
