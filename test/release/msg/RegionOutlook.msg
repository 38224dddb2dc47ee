string name
float64 next
float64 visited
float64 avoided
