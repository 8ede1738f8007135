import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { figure, ratio } from '../../bench/harness/figures.js'

test('a ratio pairs the rounds, and its median decides the target', () => {
  const [ours, theirs] = [figure('ours', '', [10, 40, 90]), figure('theirs', '', [10, 10, 30])]
  const verdict = (target) => ratio('', ours, theirs, target).isMet
  expect(ratio('', ours, theirs)).toMatchObject({ low: 1, median: 3, high: 4 })
  expect([{ atLeast: 3 }, { atLeast: 3.1 }, { atMost: 3 }, { atMost: 2.9 }].map(verdict)).toEqual([
    true,
    false,
    true,
    false,
  ])
})

test('the workload gets the outcomes that it expects, and a run leaves only its results', () => {
  const out = mkdtempSync(join(tmpdir(), 'bench-'))
  try {
    const run = join(__dirname, '../../bench/run.js')
    execFileSync(process.execPath, [run, '--quick', '--out', out, 'start-up'])
    expect(readdirSync(out).sort()).toEqual(['performance.svg', 'results.json'])
    expect(readFileSync(join(out, 'performance.svg'), 'utf8')).toContain('Start-up time')
  } finally {
    rmSync(out, { recursive: true })
  }
})
