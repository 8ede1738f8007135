// Only its own system logs who started a call or declared an emergency. The others hear of it.

/** A call, or a regroup's new status, as every system can name it. */
export interface Cause {
  readonly key: string
  readonly system: string
  readonly time: number
}

/** Further apart than this, two declarations need not be the same one. */
const nearMs = 60_000

export class Causes {
  private readonly byKey = new Map<string, (Cause & { readonly who: string })[]>()

  note(cause: Cause, who: string): void {
    this.byKey.set(cause.key, [...(this.byKey.get(cause.key) ?? []), { ...cause, who }])
  }

  /** Call it once all logs have been read. */
  completed(text: string, cause: Cause | undefined): string {
    const known = cause && this.find(cause)
    return known ? `${text} By the log of ${known.system}, it was ${known.who}.` : text
  }

  find({ key, system, time }: Cause): { system: string; who: string } | undefined {
    const distance = (one: Cause): number => Math.abs(one.time - time)
    return this.byKey
      .get(key)
      ?.filter((one) => one.system !== system && distance(one) <= nearMs)
      .sort((a, b) => distance(a) - distance(b))[0]
  }
}

export const callKey = (group: string, callId: string): string => `${group} ${callId}`
