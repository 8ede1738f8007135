import type { Command } from 'commander'
import { type ReportOptions, report } from '../../audit/report/report.js'
import { timesIn } from '../../audit/time.js'
import { checkFailed, inline, print } from '../terminal.js'
import { mustBeReplaceable, mustNotBeAnInput, writeWhole } from './files.js'
import { printResult } from './output.js'
import { type KeyOptions, readPseudonymKey, withPseudonymOptions } from './pseudonyms.js'
import { auditCommand, withStores, zoneOption } from './stores.js'
import { type ProofOptions, readProofs, verificationLines, withProofOptions } from './verify.js'

type Options = ProofOptions & ReportOptions & KeyOptions & { readonly out: string }

export function addReportCommand(program: Command): void {
  withPseudonymOptions(
    withProofOptions(auditCommand(program, 'report', 'write the history as one HTML file')),
  )
    .requiredOption('--out <file>', 'where to write it')
    .option('--title <text>', 'its heading')
    .option('--from <time>', 'show only from this time')
    .option('--to <time>', 'show only up to this time')
    .option(...zoneOption)
    .option('--json', 'print the verification as JSON Lines, one object a system')
    .action(async (options: Options) => {
      const { out, store, checkpoint = [], publicKey = [] } = options
      mustNotBeAnInput(out, [...store, ...checkpoint, ...publicKey])
      await withStores(options, async (stores) => {
        const proofs = await readProofs(options)
        const pseudonymKey = await readPseudonymKey(options, out)
        mustBeReplaceable(out)
        const { html, verifications } = await report(stores, {
          ...options,
          ...proofs,
          pseudonymKey,
        })
        await writeWhole(out, html)
        for (const one of verifications) {
          if (!one.verified) checkFailed()
          await printResult(one, options, () => verificationLines(one, timesIn(options.zone)))
        }
        if (!options.json) print(`\nWrote ${inline(out)}. Open it in a browser.`)
      })
    })
}
