"""What laboratories measure: load steps of soil rings, and the exports of testing machines."""
