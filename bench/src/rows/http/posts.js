// What every handler does. A response schema must drop `secret`, so the same-answers check shows that one ran.

export const findPost = (id) => ({ id, title: "Layers of lake sediment", stars: 3, secret: "unsent" })

export const createPost = ({ title, stars }) => ({ id: 1, title, stars, secret: "unsent" })
