/** Who leads, and what each of the three nodes takes to be so. The nodes share one log. */
export function createNodes(log) {
  const nodes = [0, 1, 2].map(() => ({
    port: 0,
    server: undefined,
    /** While it is frozen, what it will do when it wakes. */
    waiting: undefined,
    /** Where its log ends, from its freezing until it learns that it was deposed. */
    endsAt: undefined,
  }))
  let leader = nodes[0]
  const isAlive = (node) => node.server !== undefined && (node === leader || !node.waiting)
  const hasQuorum = () => nodes.filter(isAlive).length > 1
  const isDeposed = (node) => node.endsAt !== undefined && node !== leader
  const leaderFor = (node) =>
    isDeposed(node) ? node : hasQuorum() && isAlive(leader) ? leader : undefined

  function electOtherNode() {
    leader = nodes[(nodes.indexOf(leader) + 1) % nodes.length]
  }

  return {
    nodes,
    leaderFor,
    isDeposed,
    whenAwake: (node, work) => (node.waiting ? void node.waiting.push(work) : work()),

    /** A follower is one event behind. */
    headOn(node, stream) {
      if (isDeposed(node)) return log.head(stream, node.endsAt)
      return log.head(stream) - (leaderFor(node) && node !== leader ? 1 : 0)
    },

    gossipOf: (teller) =>
      nodes.map((node) => {
        const leading = leaderFor(teller)
        const state = leading ? (node === leading ? 'LEADER' : 'FOLLOWER') : 'UNKNOWN'
        return { port: node.port, isAlive: isAlive(node), state }
      }),

    switches: {
      electOtherNode,

      /**
       * As SIGSTOP does: its connections stay open, and the others take it for alive until they
       * elect. If it is thawed after that, it goes on as the leader of its old log until it learns.
       */
      freezeLeader() {
        const node = Object.assign(leader, { waiting: [], endsAt: log.position() })
        return {
          port: node.port,
          waiting: () => node.waiting.length,
          thaw() {
            const { waiting } = node
            node.waiting = undefined
            for (const work of waiting) work()
          },
          learn: () => void (node.endsAt = undefined),
        }
      },

      /** Stops these nodes, by number. The leader's successor takes over with `electOtherNode`. */
      kill(...numbers) {
        for (const number of numbers) {
          nodes[number].server?.forceShutdown()
          nodes[number].server = undefined
        }
      },
    },
  }
}
