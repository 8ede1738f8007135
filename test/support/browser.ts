import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

const executablePath =
  process.env.CHROMIUM_PATH ??
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) =>
      ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
    )
    .find(existsSync)
const noBrowser = 'No Chromium was found. Put it on PATH, or name it in CHROMIUM_PATH.'
const isSkipped = !executablePath && !process.env.CI
if (isSkipped) console.warn(`The browser tests are skipped. ${noBrowser}`)

export const inBrowser = isSkipped ? describe.skip : describe

export function launchBrowser() {
  if (!executablePath) throw new Error(noBrowser)
  const quiet = ['gpu', 'quic', 'background-networking', 'component-update', 'sync']
  const args = ['--no-first-run', ...quiet.map((name) => `--disable-${name}`)]
  return chromium.launch({ executablePath, args })
}
