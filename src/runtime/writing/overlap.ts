// Whether to decide the next batch while the store writes this one.

/** Smaller batches would cost the store more than the overlap saves. */
const minJobs = 16
/** How many appends it takes to change the verdict, so that one slow fsync does not. */
const inertia = 4

/**
 * Senders that wait for their answers have nothing more to send, so there is a next batch only if
 * this one takes half of the work. That pays while one more append costs less than all the deciding.
 */
export class Overlap {
  private evidence = 0
  private readonly minJobs: number

  constructor(private readonly isForced: boolean) {
    this.minJobs = isForced ? 1 : minJobs
  }

  get pays(): boolean {
    return this.isForced || this.evidence > 0
  }

  /** How many of the jobs that wait or are being written the next batch may take. */
  shareOf(jobs: number): number {
    return this.pays ? Math.max(this.minJobs, Math.ceil(jobs / 2)) : Infinity
  }

  /** Whether there is enough work to look into it. */
  concerns(jobs: number): boolean {
    return jobs > this.minJobs
  }

  /** `writeMs` is infinite for a store that writes on this thread, as nothing can overlap with that. */
  note(decideAllMs: number, writeMs: number): void {
    const step = writeMs <= decideAllMs ? 1 : -1
    this.evidence = Math.max(1 - inertia, Math.min(inertia, this.evidence + step))
  }
}
