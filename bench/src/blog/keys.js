// The size of the blog, and which of its rows each call asks for.

export const articleCount = 100_000
export const userCount = 1_000
export const topicCount = 100
export const pageSize = 20

/** Visits every article, far from the last one: the multiplier shares no factor with their number. */
export const articleAt = (turn) => 1 + ((turn * 7919) % articleCount)

/** One of a thousand articles, which all fit in memory. */
export const hotArticleAt = (turn) => articleAt(turn % 1000)

export const topicAt = (turn) => `topic-${turn % topicCount}`

export const likeAt = (turn) => ({ articleId: articleAt(turn), userId: 1 + (turn % userCount) })
