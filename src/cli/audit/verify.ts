import type { Command } from 'commander'
import { publicKeyOf } from '../../audit/proof/signature.js'
import { type Verification, type VerifyOptions, verify } from '../../audit/proof/verify.js'
import { standInsWarning } from '../../audit/pseudonyms/mark.js'
import { type ShowTime, timesIn } from '../../audit/time.js'
import { checkpointLine } from '../../audit/wording.js'
import { counted } from '../../projections/history/words.js'
import { checkFailed } from '../terminal.js'
import { readCheckpoints } from './checkpoint.js'
import { readText } from './files.js'
import { type Lines, printResult } from './output.js'
import { type StoreOptions, auditCommand, collect, withStores, zoneOption } from './stores.js'

export interface ProofOptions extends StoreOptions {
  readonly checkpoint?: readonly string[]
  readonly publicKey?: readonly string[]
}

export function withProofOptions(command: Command): Command {
  return command
    .option('--checkpoint <file>', 'checkpoints that the log must match; may be repeated', collect)
    .option('--public-key <file>', 'a key that may have signed them; may be repeated', collect)
}

export async function readProofs(options: ProofOptions): Promise<VerifyOptions> {
  const checkpoints = await Promise.all((options.checkpoint ?? []).map(readCheckpoints))
  const publicKeys: string[] = []
  for (const path of options.publicKey ?? []) {
    const pem = await readText(path)
    publicKeyOf(pem, path) // Here a refusal can name the file.
    publicKeys.push(pem)
  }
  return { system: options.system, checkpoints: checkpoints.flat(), publicKeys }
}

export function addVerifyCommand(program: Command): void {
  withProofOptions(auditCommand(program, 'verify', 'check that the log has not been changed'))
    .option(...zoneOption)
    .option('--json', 'print JSON Lines, one object a system')
    .action((options: ProofOptions) =>
      withStores(options, async (stores) => {
        const showTime = timesIn(options.zone)
        const verifications = await verify(stores, await readProofs(options))
        if (verifications.some(({ verified }) => !verified)) checkFailed()
        for (const one of verifications) {
          await printResult(one, options, () => verificationLines(one, showTime))
        }
      }),
    )
}

export function verificationLines(verification: Verification, showTime: ShowTime): Lines {
  const { system, head, fault, checkpoints, caveats, archived, warnings = [] } = verification
  const hasStandIns = fault?.message === standInsWarning.message
  if (hasStandIns) return [`${system}: NOT VERIFIABLE. ${fault.message} ${standInsWarning.cure}`]
  const place = fault?.revision === undefined ? '' : ` at revision ${fault.revision}`
  return [
    fault
      ? `${system}: FAILED${place}. ${fault.message}`
      : `${system}: the chain of ${counted(archived?.events ?? (head?.revision ?? -1) + 1, 'event')} is intact.`,
    head && `  ${fault ? 'Read up to' : 'Head:'} revision ${head.revision}, ${showTime(head.at)}`,
    head && `  SHA-256: ${head.hash}`,
    !fault &&
      archived?.vouchedBy === 'archive' &&
      '  The opening state is what a replay of the archive gives.',
    ...checkpoints.map((one) => `  ${checkpointLine(one, showTime)}`),
    ...caveats.map((caveat) => `  ${caveat}`),
    ...warnings
      .filter(({ message }) => !fault?.message.includes(message))
      .map(({ message, cure }) => `  WARNING: ${message} ${cure}`),
  ]
}
