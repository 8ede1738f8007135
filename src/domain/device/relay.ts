// UE-to-network relay: TS 23.280 10.13.1.
import type { Handset } from './handset.js'

/** The relay service codes that this UE announces as a relay. */
export function announcedCodes({ ueConfiguration }: Handset): string[] {
  return distinct(ueConfiguration?.relayed?.map(({ code }) => code) ?? [])
}

/** Whether this UE, as a relay, answers a solicitation with these codes. */
export function answersSolicitation(handset: Handset, codes: readonly string[]): boolean {
  return sharesAny(announcedCodes(handset), codes)
}

/**
 * The codes that this UE solicits as a remote UE: those of the user's own groups, regrouped or not.
 * A temporary group's code is its first constituent's, and would let the other crews use that relay.
 */
export function solicitedCodes({ groups }: Handset): string[] {
  const own = Object.values(groups).map(({ stored }) => stored?.configuration)
  return distinct(own.map((configuration) => configuration?.offNetwork?.relayServiceCode))
}

/** Whether this UE, as a remote UE, may select a relay that announces these codes. */
export function maySelectRelay(handset: Handset, codes: readonly string[]): boolean {
  return sharesAny(solicitedCodes(handset), codes)
}

function distinct(codes: readonly (string | undefined)[]): string[] {
  return [...new Set(codes)].filter((code) => code !== undefined)
}

function sharesAny(ours: readonly string[], theirs: readonly string[]): boolean {
  return theirs.some((code) => ours.includes(code.toLowerCase()))
}
